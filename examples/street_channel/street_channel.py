"""A channel in a package of its own: pip install this folder, then `--set system.channel.model=streets`."""

import numpy as np

from latus_ros.api import ChannelModel


class Streets(ChannelModel):
    """Streets run north and east. A vehicle is in sight of aircraft along them, or steeply above it."""

    def loss_db(self, vehicle_xy, aircraft_xy, altitude_m):
        off_street_m = np.abs(aircraft_xy - vehicle_xy).min(axis=-1)
        return 20 * np.minimum(off_street_m / altitude_m, 1)
