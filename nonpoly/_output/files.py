"""Writing that leaves the old files whole if it fails."""

import os
from collections.abc import Mapping
from pathlib import Path


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its target, and only then move them all into place."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = path.resolve()  # write through a link, not over it
            if target.is_dir():
                raise IsADirectoryError(f"{path} is a folder")
            drafts[target] = target.with_name(f".{target.name}.{os.getpid()}.tmp")
            with drafts[target].open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
