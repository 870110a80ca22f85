"""Threads that write together."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from portal.models.group_commit import GroupCommit
from tests.processes import until


def test_those_who_come_during_a_write_share_the_next_and_its_failure():
    commit = GroupCommit()
    groups = []
    go_on = threading.Event()

    def writer(take):
        groups.append(sorted(take()))
        go_on.wait(60)
        if 3 in groups[-1]:
            raise OSError("The disk is full.")

    with ThreadPoolExecutor(4) as pool:
        first = pool.submit(commit.write, 0, writer)
        until(lambda: groups)
        later = [pool.submit(commit.write, number, writer) for number in (1, 2, 3)]
        until(lambda: len(commit._waiting) == 3)
        go_on.set()
    assert first.exception() is None
    assert [str(job.exception()) for job in later] == ["The disk is full."] * 3
    commit.write(4, writer)
    assert groups == [[0], [1, 2, 3], [4]]


def test_a_writer_that_never_gets_the_database_leaves_nobody_waiting():
    commit = GroupCommit()

    def refused(_take):
        raise TimeoutError

    for number in range(2):
        with pytest.raises(TimeoutError):
            commit.write(number, refused)
