"""Picks the resistance method that a boat file names."""

from models.fluids import Water
from models.hull.catamaran import InselMolland
from models.hull.delft import Delft
from models.hull.method import HullMethod
from models.hull.planing import PlaningMethod
from models.hull.polynomial import PolynomialMethod
from models.hull.tank import TankTable
from models.spec.hull import CatamaranHull, DisplacementHull, PlaningHull, ResistanceHull, TankHull


def hull_method(hull: ResistanceHull, water: Water) -> HullMethod:
    """Return the method for a `[hull]` section."""
    match hull:
        case TankHull():
            return TankTable(hull)
        case DisplacementHull():
            return Delft(hull, water)
        case CatamaranHull():
            return InselMolland(hull, water)
        case PlaningHull():
            return PlaningMethod(hull, water)
        case _:
            return PolynomialMethod(hull, water)
