"""When each frame of a run was taken."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Clock:
    """Frames come every `tr` seconds, or at `times`, or at times that nobody knows."""

    tr: float | None = None
    start: float = 0.0  # seconds that are added to every frame's time
    times: tuple[float, ...] | None = None  # of all frames, where they are unevenly spaced

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        """From the fields of a result. Format 1 has only `tr`."""
        times = record.get("frame_times")
        return cls(record["tr"], record.get("start_time", 0.0), times and tuple(times))

    @property
    def known(self) -> bool:
        """Whether frames have times."""
        return bool(self.tr or self.times)

    def onset(self, frame: int) -> float | None:
        """The time of a frame in seconds, free of binary rounding noise."""
        return self.position(frame) if self.known else None

    def position(self, frame: int) -> float:
        """Where a frame lies on a time axis: at its onset if that is known, else at its number."""
        if not self.times:
            return round(self.start + frame * self.tr, 6) if self.tr else frame
        last = len(self.times) - 1
        beyond = max(0, frame - last) * (self.times[-1] - self.times[-2])
        return round(self.start + self.times[min(frame, last)] + beyond, 6)

    def duration(self, start: int, stop: int) -> float | None:
        """The seconds from one frame to another."""
        return round(self.position(stop) - self.position(start), 6) if self.known else None
