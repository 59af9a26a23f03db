import threading

from planner.common import jobs
from planner.common.errors import OWN_FAULT, InputError
from planner.common.jobs import Job


def until_stopped(progress):
    progress.pause(120)


def test_only_so_many_run_and_the_rest_wait_their_turn():
    running = threading.Barrier(jobs.MAX_RUNNING + 1)

    def hold(progress):
        running.wait()
        until_stopped(progress)

    first = [Job(hold) for _ in range(jobs.MAX_RUNNING)]
    running.wait()
    waiting = Job(lambda _: "ran")
    assert not waiting.wait(0.3)
    for job in first:
        job.progress.stop()
    assert waiting.wait(60)
    assert waiting.result == "ran"


def test_a_job_that_nobody_wants_stops():
    job = Job(until_stopped, is_wanted=lambda: False)
    assert job.wait(60)
    assert (job.result, job.error) == (None, None)


def test_only_messages_meant_for_users_reach_them():
    def fail(_):
        raise InputError("Mend it.")

    ended = [Job(fail), Job(lambda _: {}["key"])]
    assert [job.wait(60) and job.error for job in ended] == ["Mend it.", OWN_FAULT]
