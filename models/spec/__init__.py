"""The boat file as frozen, validated data. Keys keep the units that people write them in."""

from models.spec.boat import BoatSpec

__all__ = ["BoatSpec"]
