"""Where a run stands, and who can act in a market."""

from typing import Literal

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")

Role = Literal["operator", "stakeholder", "clock"]
