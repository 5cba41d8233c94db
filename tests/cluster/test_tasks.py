import logging
import re

import pytest

from cluster import progress
from cluster.errors import ClusterError
from cluster.pool import Pool
from cluster.tasks import ATTEMPTS, IN_FLIGHT_PER_THREAD, Dispatcher, Task
from tests.support.processes import until


def add(context, *numbers):
    return context + sum(numbers)


def fail_at_first(folder, failures):
    tries = len(list(folder.iterdir()))
    (folder / str(tries)).touch()
    if tries < failures:
        raise OSError("not yet")
    return tries + 1


def test_a_task_gets_the_context_its_arguments_and_its_parts_results(client):
    with Dispatcher(Pool(client), 100, "engine") as dispatcher:
        task = Task(add, (1,), (Task(add, (2,)), Task(add, (3,))))
        assert list(dispatcher.run([task])) == [306]


def test_tasks_are_drawn_only_as_there_is_room_and_none_is_left_on_the_scheduler(client):
    drawn, known = [], client.cluster.scheduler.tasks
    others = set(known)  # an error caught by an earlier test may hold futures of its own
    with Dispatcher(Pool(client), 0, "engine") as dispatcher:
        tasks = (drawn.append(n) or Task(add, (n,)) for n in range(40))
        ahead = [len(drawn) - heard for heard, _ in enumerate(dispatcher.run(tasks))]
    assert (len(ahead), max(ahead)) == (40, IN_FLIGHT_PER_THREAD * 2)
    until(lambda: set(known) <= others)


def test_a_task_is_tried_again_but_not_for_ever(client, tmp_path):
    with Dispatcher(Pool(client), tmp_path, "engine") as dispatcher:
        assert list(dispatcher.run([Task(fail_at_first, (ATTEMPTS - 1,))])) == [ATTEMPTS]
        with pytest.raises(OSError, match="not yet"):
            list(dispatcher.run([Task(fail_at_first, (100,))]))
    assert len(list(tmp_path.iterdir())) == 2 * ATTEMPTS


def test_a_worker_that_fails_its_check_is_named(client):
    pool = Pool(client, check=lambda: "is unwell.")
    with pytest.raises(ClusterError, match=r"at tcp://127\S+ is unwell"), Dispatcher(pool, 0, ""):
        pass


def test_what_tasks_log_is_said_once(client, caplog):
    def speak(_):
        logging.getLogger("speaker").info("Compiling.")

    def relayed():
        return [record.message for record in caplog.records if record.name == "cluster.tasks"]

    caplog.set_level(logging.INFO, "cluster")
    with Dispatcher(Pool(client), None, "speaker") as dispatcher:
        list(dispatcher.run([Task(speak)] * 5))
        until(relayed)
    assert relayed() == ["Compiling."]


def test_a_log_gets_plain_lines_that_thin_out(caplog, monkeypatch):
    class Clock:
        seconds = 0

        @classmethod
        def monotonic(cls):
            return cls.seconds

    monkeypatch.setattr(progress, "time", Clock)
    caplog.set_level(logging.INFO, "cluster")
    with progress.progress(1000, 87_400) as advance:
        for Clock.seconds in range(1, 86_401):
            advance(1)
    lines = [record.message for record in caplog.records if record.name == "cluster.progress"]
    assert lines[:2] == [
        "1,000 of 87,400 runs done.",
        "1,005 of 87,400 runs done, time left 23:59:55",
    ]
    assert all(re.fullmatch(r"[\w ,:.]+", line) for line in lines)
    assert len(lines) < 350
