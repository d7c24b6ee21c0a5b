import threading

import pytest

from amble.threads import map_threads, thread_count


def test_items_are_worked_side_by_side_and_come_back_in_order():
    together = threading.Barrier(3, timeout=60)

    def square(item):
        together.wait()
        return item * item

    assert map_threads(square, range(6), 3) == [0, 1, 4, 9, 16, 25]


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_in_any_thread_reaches_the_caller(in_caller):
    together, caller = threading.Barrier(2, timeout=60), threading.current_thread()

    def work(item):
        together.wait()
        if (threading.current_thread() is caller) == in_caller:
            raise KeyError(item)

    with pytest.raises(KeyError):
        map_threads(work, range(2), 2)


def test_an_argument_overrides_the_environment(monkeypatch):
    monkeypatch.setenv("AMBLE_THREADS", "5")
    assert (thread_count(), thread_count(2)) == (5, 2)
