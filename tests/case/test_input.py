import math
from operator import attrgetter

import pytest

import iswec_fem as iswec
from benchmarks.study import REPOSITORY
from iswec_fem.models import checked_model

BAD = [
    ("depth = 0.65", "dpeth = 0.65", "tank.dpeth: unknown key; did you mean 'depth'?"),
    ("[waves]", "[wave]", "wave: unknown key; did you mean 'waves'?"),
    ("depth = 0.65", "depth = -0.65", "tank.depth: should be greater than 0"),
    ("depth = 0.65", "depth = nan", "tank.depth: should be a finite number"),
    ("depth = 0.65", 'depth = "0.65"', "tank.depth: should be a valid number"),
    ("depth = 0.65", "depth = true", "tank.depth: should be a valid number"),
    ("depth = 0.65", "", "tank.depth: is required"),
    ("depth = 0.65", "depth = 0,65", "is not valid TOML"),
    ("depth = 0.65", "depth = 0.65\nheight = 0.5", "tank.height: is measured from the floor"),
    ("length = 6.5", "length = 4.0", "tank.length: leaves no room"),
    ("height = 0.05", "height = 0.3", "waves.height: a wave 0.3 m high"),
    ("height = 0.05", "height = inf", "waves.height: should be a finite number"),
    ("period = 1.0", "period = 9.0", "waves.type: Stokes theory fails"),
    ("period = 1.0", "", "waves.period: give either period or wavelength"),
    ('"stokes"', '"stoks"', "waves.type: 'stoks' is unknown; did you mean 'stokes'?"),
    ("position = 2.4", "position = 12.0", "body[1].position: 'hull' spans x = 11.62 to 12.38 m, outside the tank"),
    (
        "position = 2.4",
        "position = 1.0",
        "body[1].position: 'hull' spans x = 0.6168 to 1.383 m, inside a relaxation zone",
    ),
    ("position = 2.4", "position = nan", "body[1].position: should be a finite number"),
    ("draft = 0.149", "draft = 0.7", "body[1].shape.draft: 'hull' reaches z = -0.7 m and touches the floor"),
    ("draft = 0.149", "drfat = 0.149", "body[1].shape.drfat: unknown key; did you mean 'draft'?"),
    ('["pitch"]', '["roll"]', "body[1].free: roll is not possible in a 2D tank"),
    ('["pitch"]', '["pich"]', "body[1].free[1]: should be 'surge'"),
    ('["pitch"]', '"pitch"', "body[1].free: should be a list"),
    ("inertia = 6.025", "initial = { pitch = 3 }", "body[1].initial.pitch: unknown key; did you mean 'pitch_deg'?"),
    ("inertia = 6.025", "spring = { surge = 3 }", "body[1].spring.surge: would do nothing"),
    ("[0.0, -0.0285]", "[0.0, 0.0, -0.0285]", "body[1].centre_of_gravity: should be [x, z]"),
    ("damping = 0.0868", "damping = -1", "body[1].gyroscope.damping: should be greater than or equal to 0"),
    ("damping = 0.0868", "", "body[1].gyroscope.damping: is required"),
    ("cell_size = 0.04", "cell_size = 0.2", "mesh.cell_size: is too large"),
    ("average_from = 1.0", "average_from = 3.0", "time.average_from: should be before time.end"),
    ("[1.8]", "[1.8, 40]", "output.gauges[2]: 40.0 is outside the tank"),
]


@pytest.mark.parametrize(("old", "new", "message"), BAD)
def test_bad_input_gets_one_line_that_names_the_key(case_file, old, new, message):
    with pytest.raises(iswec.CaseError) as caught:
        checked_model(iswec.load_case(case_file(old, new)))
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def test_an_assumed_code_page_is_named_by_line_if_it_matters(case_file, caplog):
    for old, new, warning in (("[tank]", "[tank] # Bølge", ""), ("Small", "Bølge", "line 2 is not UTF-8")):
        path = case_file(old, new)
        path.write_bytes(path.read_text(encoding="utf-8").encode("cp1252"))
        iswec.load_case(path)
        assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (["inertia = 6.025", "mass = 90.0"], "weighs 90 kg/m but displaces 69.84 kg/m"),
        (["-0.0285]", "0.4]"], "is unstable in pitch"),
        ([], "set mesh.cell_size to 0.039 m or less"),
        ([], "raise time.average_from"),
    ],
)
def test_what_looks_wrong_is_flagged(case_file, changes, warning):
    assert warning in " ".join(checked_model(iswec.load_case(case_file(*changes))).warnings())


@pytest.mark.parametrize("path", sorted((REPOSITORY / "demos" / "cases").glob("*.toml")), ids=lambda path: path.stem)
def test_a_resolved_case_resolves_to_itself(path):
    resolved = checked_model(iswec.load_case(path)).case
    again = iswec.Case(**resolved.model_dump(mode="json", exclude_none=True))
    assert checked_model(again).case.model_dump() == resolved.model_dump()


def test_defaults_follow_froude_scaling():
    def resolved(scale):
        body = iswec.Body(position=5 * scale, shape=iswec.Circle(radius=0.2 * scale, draft=0.2 * scale))
        waves = iswec.RegularWaves(height=0.1 * scale, period=math.sqrt(scale))
        return checked_model(
            iswec.Case(tank=iswec.Tank(length=12 * scale, depth=scale), waves=waves, bodies=[body])
        ).case

    model, full = resolved(1.0), resolved(25.0)
    factors = {"mesh.cell_size": 25, "tank.height": 25, "tank.outlet_zone": 25, "time.max_step": 5, "time.end": 5}
    for key, factor in (factors | {"mesh.stretch": 1}).items():
        assert attrgetter(key)(full) == pytest.approx(factor * attrgetter(key)(model))


def test_the_paper_preset_sets_its_four_choices(case_file):
    case = checked_model(iswec.load_case(case_file("[mesh]", '[numerics]\npreset = "paper"\n[mesh]'))).case
    assert (case.numerics.penalty, case.numerics.interface_cells, case.bodies[0].surface) == ("smooth", 2.0, "no-slip")
    assert case.waves.wavelength == pytest.approx(1.5456, abs=5e-5)


def test_the_case_reference_names_every_key():
    text = (REPOSITORY / "docs" / "case.md").read_text()
    tables = [table for table in map(iswec.__getattr__, iswec.__all__) if hasattr(table, "model_fields")]
    tables.remove(iswec.Command)
    keys = {field.alias or name for table in tables for name, field in table.model_fields.items()}
    assert [key for key in sorted(keys) if not any(form in text for form in (f"`{key}`", f"{key}]"))] == []


def test_boxes_that_cross_with_no_corner_inside_each_other_overlap():
    wide = iswec.Body(name="wide", position=5.0, shape=iswec.Box(length=1.0, height=0.2, draft=0.1))
    tall = iswec.Body(name="tall", position=5.1, shape=iswec.Box(length=0.2, height=0.8, draft=0.4))
    with pytest.raises(iswec.CaseError, match="'wide' overlaps 'tall'"):
        checked_model(iswec.Case(tank=iswec.Tank(length=10.0, depth=1.0), bodies=[wide, tall]))
