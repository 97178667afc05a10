"""The progress bar of long runs."""

import time

from boilerlife.cli.common import progress_bar


def test_a_stage_after_a_finished_one_has_its_own_time_left(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar() as show:
        show("Reading", 1.0)
        for share in (1e-5, 2e-5):
            time.sleep(0.01)
            show("Assessing [a]", share)
    last = capsys.readouterr().err.rpartition("Assessing [a]")[2]
    assert ("0%" in last, "0:00:00" in last) == (True, False)
