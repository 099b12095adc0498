"""Whether a mission served all its slots."""

from latus_ros.protocol import messages as m


class MissionProgress:
    """Follows the mission's heartbeats, to tell a landing that came early from the planned one."""

    def __init__(self, planned_slots: int) -> None:
        self._planned_slots = planned_slots
        self._last_slot = 0
        self._was_under_way = False
        self._has_served_all = False
        self._is_landing = False

    def add(self, status: m.MissionStatus) -> None:
        self._last_slot = max(self._last_slot, status.slot)
        self._was_under_way |= status.phase <= m.Phase.SERVING
        self._has_served_all |= status.phase == m.Phase.DRAINING
        self._is_landing = status.phase >= m.Phase.LANDING

    @property
    def slots_cancelled(self) -> int:
        """The slots that an early landing left unserved. It is 0 for a listener that came after the last."""
        if self._is_landing and self._was_under_way and not self._has_served_all:
            return max(self._planned_slots - self._last_slot, 0)
        return 0
