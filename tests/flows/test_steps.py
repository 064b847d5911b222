import threading
import time

import pytest

from knockon.flows.steps import (
    PartlyFailedError,
    Step,
    StoppedError,
    letting_other_steps_run,
    run_steps,
    sleep_unless_stopped,
)


def diamond(action):
    needs = {"top": [], "left": ["top"], "right": ["top"], "bottom": ["left", "right"]}
    return [Step(name, lambda name=name: action(name), earlier) for name, earlier in needs.items()]


def test_by_default_the_steps_run_in_order_in_this_thread():
    ran = []
    run_steps(diamond(lambda name: ran.append((name, threading.current_thread()))))
    assert ran == [(name, threading.current_thread()) for name in ("top", "left", "right", "bottom")]


def test_independent_steps_wait_together_but_never_work_together():
    both_waiting, events = threading.Barrier(2, timeout=30), []

    def work(name):
        events.append(name)
        time.sleep(0.02)
        events.append(name)

    def action(name):
        work(name)
        if name in ("left", "right"):
            with letting_other_steps_run():
                both_waiting.wait()
            work(name)

    run_steps(diamond(action), lambda: True)
    assert events[::2] == events[1::2]
    assert (events[0], events[-1], len(events)) == ("top", "bottom", 12)


def test_a_failure_stops_the_step_beside_it_and_is_the_one_raised():
    both_waiting, stopped = threading.Barrier(2, timeout=30), []

    def action(name):
        assert name != "bottom"
        if name == "top":
            return
        with letting_other_steps_run():
            both_waiting.wait()
            if name == "right":
                raise ValueError("bad month")
            with pytest.raises(StoppedError):
                sleep_unless_stopped(30)
            stopped.append(name)

    with pytest.raises(ValueError, match="bad month"):
        run_steps(diamond(action), lambda: True)
    assert stopped == ["left"]


def test_no_step_starts_once_the_run_is_stopped():
    stop, ran = threading.Event(), []
    with pytest.raises(StoppedError):
        run_steps(diamond(lambda name: (ran.append(name), stop.set())), stop=stop)
    assert ran == ["top"]


def test_the_later_steps_follow_one_that_partly_failed():
    ran = []

    def action(name):
        ran.append(name)
        if name == "top":
            raise PartlyFailedError

    run_steps(diamond(action))
    assert len(ran) == 4
