"""Files are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from careops.data.errors import InputError


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target, then rename, so that a failure leaves the earlier file as it was."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".careops-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)  # a list of clients keeps its permissions
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror}. Any earlier file is unchanged. Check "
            "that the folder exists and has room, and that no program holds the file open."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def make_folder(path: str | os.PathLike[str]) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder {path} could not be made: {error.strerror}. Choose another place."
        ) from None
    return Path(path)


def check_target(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it, or choose another.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is one of this run's inputs. Give the output another name.")
