"""The speed under sail alone, by halving on the balance of forces: what the planner's table stands for."""

import numpy as np

from models.forces import balance
from models.quantities import Controls, Rig
from models.tables import last_true


def sailing_speed_mps(boat, conditions, rig=Rig.SET):
    def sails_suffice(speed_mps):
        return ~np.asarray(balance(boat, conditions, Controls(speed_mps, rig=rig)).driven)

    top_mps = np.full(sails_suffice(boat.top_speed_mps).shape, boat.top_speed_mps)
    return np.where(sails_suffice(top_mps), top_mps, last_true(sails_suffice, 0.0, top_mps, 22))
