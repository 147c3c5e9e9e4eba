"""Windows refuses to replace a file that another program holds open. These tests act its part."""

import errno
import os
import time

import pytest

from deap_tribes import RunError
from deap_tribes.checkpoint.archive import Contents, read_archive, write_archive


@pytest.fixture
def save_over(tmp_path, monkeypatch):
    path, replace = tmp_path / "run.ckpt", os.replace
    write_archive(path, Contents({"which": "old"}, {}))
    monkeypatch.setattr(time, "sleep", lambda seconds: None)

    def save_over(refusals):
        def refuse_at_first(source, target):
            nonlocal refusals
            if (refusals := refusals - 1) >= 0:
                raise PermissionError(errno.EACCES, "Access is denied")
            replace(source, target)

        monkeypatch.setattr(os, "replace", refuse_at_first)
        write_archive(path, Contents({"which": "new"}, {}))

    return save_over


def test_the_save_waits_until_the_file_is_closed(save_over, tmp_path):
    save_over(refusals=4)
    assert read_archive(tmp_path / "run.ckpt").document["which"] == "new"


def test_a_file_that_stays_open_is_not_called_a_full_disk(save_over, tmp_path):
    with pytest.raises(RunError, match="close any program that has it open") as raised:
        save_over(refusals=1000)
    assert "room on the disk" not in str(raised.value)
    assert read_archive(tmp_path / "run.ckpt").document["which"] == "old"
    assert os.listdir(tmp_path) == ["run.ckpt"]
