import errno
import os

import pytest

from careops.data.errors import InputError
from careops.data.output import check_target, write_whole


@pytest.mark.parametrize(
    ("failure", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_an_interrupt_leaves_the_earlier_file(tmp_path, monkeypatch, failure, seen):
    def fail(descriptor):
        raise failure

    path = tmp_path / "plan.csv"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        write_whole(path, b"later")
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_replaced_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "list.csv"
    path.touch(0o600)
    write_whole(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", 0o600)


def test_an_input_is_refused_as_an_output_under_any_name(tmp_path):
    (tmp_path / "log.csv").touch()
    (tmp_path / "link.csv").hardlink_to(tmp_path / "log.csv")
    with pytest.raises(InputError, match="one of this run's inputs"):
        check_target(tmp_path / "link.csv", [tmp_path / "log.csv"])
