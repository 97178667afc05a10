"""How often a large plant's figures are made anew, so that most of the time is free for its alerts."""

from collections import deque

# In seconds. An update that is quicker than this follows every reading.
_SLOW = 1.0
# After a slow one the next waits for this many times as long, but for no more than this.
_REST, _LONGEST_REST = 4, 300.0


class Pacing:
    def __init__(self) -> None:
        # The quicker of the last two counts, so that one replay or compilation does not make a plant slow.
        self._durations, self._ended = deque([0.0, 0.0], maxlen=2), 0.0

    def note_update(self, duration: float, now: float) -> None:
        self._durations.append(duration)
        self._ended = now

    @property
    def is_slow(self) -> bool:
        return min(self._durations) > _SLOW

    def is_resting(self, now: float) -> bool:
        """
        >>> pacing = Pacing()
        >>> for duration in (60, 5):
        ...     pacing.note_update(duration, 100)
        >>> pacing.is_slow, pacing.is_resting(119), pacing.is_resting(121)
        (True, True, False)
        """
        return self.is_slow and now < self._ended + min(_REST * min(self._durations), _LONGEST_REST)
