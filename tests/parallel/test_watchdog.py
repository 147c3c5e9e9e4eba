from deap_tribes.parallel.cluster.watchdog import Watchdog


def spend(watchdog, seconds, *, is_waiting=True):
    for _ in range(seconds):
        watchdog.let_pass(1)
        watchdog.hear(is_waiting, watchdog.finished)
    return watchdog.stalled


def finish_batch(watchdog):
    watchdog.hear(True, watchdog.finished + 1)


def test_work_outside_the_tasks_may_take_any_time():
    assert not spend(Watchdog(5), 10_000, is_waiting=False)


def test_the_first_batch_gets_an_hour():
    watchdog = Watchdog()
    assert not spend(watchdog, 3600)
    assert spend(watchdog, 1)


def test_quick_tasks_that_stop_are_a_stall_after_ten_minutes():
    watchdog = Watchdog()
    finish_batch(watchdog)
    assert not spend(watchdog, 600)
    assert spend(watchdog, 1)


def test_slow_tasks_earn_a_longer_limit():
    watchdog = Watchdog()
    spend(watchdog, 900)
    finish_batch(watchdog)
    assert not spend(watchdog, 18_000)
    assert spend(watchdog, 1)


def test_a_silent_origin_is_a_stall():
    watchdog = Watchdog(2)
    for _ in range(3):
        watchdog.let_pass(1)
    assert watchdog.stalled


def test_time_spent_suspended_does_not_count():
    watchdog = Watchdog(5)
    watchdog.let_pass(86_400)
    assert not watchdog.stalled


def test_zero_turns_it_off():
    assert not spend(Watchdog(0), 10_000)
