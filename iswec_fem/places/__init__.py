"""Where a device is: a flume, a closed tank, a water tunnel or the open sea. `place` says what each answers."""

from iswec_fem.case.tables import Case
from iswec_fem.places.closed_tank import ClosedTank
from iswec_fem.places.flume import Flume
from iswec_fem.places.open_sea import Offshore
from iswec_fem.places.place import Place
from iswec_fem.places.water_tunnel import WaterTunnel


def place_of(case: Case) -> Place:
    if case.open_sea:
        return Offshore(case, case.open_sea)
    assert case.tank
    return (ClosedTank if case.initial_water else WaterTunnel if case.current else Flume)(case, case.tank)
