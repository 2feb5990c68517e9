import gc
from contextlib import ExitStack

from common.garbage import gc_paused


def test_collection_resumes_when_one_thread_ends_just_as_another_begins(monkeypatch):
    is_on, other_thread = gc.isenabled, ExitStack()

    def look_and_let_the_other_end():
        seen = is_on()
        other_thread.close()
        return seen

    other_thread.enter_context(gc_paused())
    assert not is_on()
    monkeypatch.setattr(gc, "isenabled", look_and_let_the_other_end)
    with gc_paused():
        pass
    assert is_on()
