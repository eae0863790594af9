"""Finds presses in the polled level of a bouncing contact."""

STEADY_POLLS = 3  # outlasts a contact's bounce, but not a quick press


class Debouncer:
    def __init__(self) -> None:
        self._is_down = True  # so that a button jammed from the start is no press
        self._changed_polls = 0

    def is_press(self, is_down: bool) -> bool:
        """Takes each poll. True once for each press, however long it is held."""
        self._changed_polls = self._changed_polls + 1 if is_down != self._is_down else 0
        if self._changed_polls < STEADY_POLLS:
            return False
        self._is_down, self._changed_polls = is_down, 0
        return is_down
