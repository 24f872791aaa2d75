"""The generated files are current, and the schemas refuse what they should."""

import pytest
from lxml import etree

from simprotocol.messages.measures import READINGS
from simprotocol.messages.robot import EQUIPMENT
from simserver.engine.sensors.echoes import ECHOES
from simserver.engine.sensors.response import RESPONSE
from simserver.engine.sensors.sensor_set import KINDS
from tests.helpers import ROOT, schema
from tools import api
from tools.generate import files

MEASURES = (
    '<Measures Time="1"><Sensors>{}</Sensors><Leds EndLed="Off" ReturningLed="Off"'
    ' VisitingLed="Off"/><Buttons Start="On" Stop="Off"/></Measures>'
)
VIEW = (
    '<Robot Name="a" Id="1" Time="0" State="Running" Collision="False" Collisions="0" Top="1"'
    ' VisitedMask="01"><Position X="0" Y="0"/></Robot>'
)
CORNER = '<Corner X="0" Y="0"/>'


def test_the_committed_files_are_current():
    stale = [name for name, text in files().items() if (ROOT / name).read_text("utf-8") != text]
    assert not stale, "run `make schema`"


def test_each_public_name_field_and_method_is_described():
    missing = []
    for module, names in api.public().items():
        for name, thing in names.items():
            if not callable(thing):
                missing += [name] * (f"`{name}`" not in module.__doc__)
            else:
                text, meanings = api.described(thing)
                missing += [name] * (not text)
                missing += [f"{name}.{field}" for field in meanings.keys() ^ api.fields(thing)]
                missing += [f"{name}.{n}" for n, m in api.methods(thing).items() if not m.__doc__]
    assert not missing


@pytest.mark.parametrize(
    ("name", "good", "old", "new"),
    [
        ("agent", '<Robot Name="a"/>', '"a"', '""'),
        ("agent", '<Robot Name="a" X="1"/>', "1", "NaN"),
        ("agent", '<Robot Name="a" UnseenBy="Cone Laser"/>', "Laser", "Sonar"),
        ("agent", '<Robot Name="a"><Laser Samples="1441"/></Robot>', "41", "42"),
        ("agent", "<Actions><Send><Text/></Send></Actions>", "<Text/>", ""),
        ("viewer", '<Robot Id="1" Removed="Yes"/>', 'Removed="Yes"', ""),
        ("files", f'<Lab Width="1" Height="1"><Wall>{CORNER * 3}</Wall></Lab>', CORNER, ""),
        ("server", VIEW, 'Collisions="0"', ""),
        ("server", VIEW, 'Top="1"', 'Top="0"'),
        ("server", VIEW, '"01"', '"02"'),
        ("server", MEASURES.format('<Laser Id="0" Ranges="5 6"/>'), "6", "-6"),
        ("server", MEASURES.format('<Magnetometer Id="0" Value="5"/>'), "5", "-5"),
        ("server", MEASURES.format('<Encoders Left="5" Right="0"/>'), "5", "5.5"),
        ("server", MEASURES.format('<GPS X="5" Y="0"/>'), 'X="5"', ""),
        ("server", MEASURES.format('<Camera Id="0" PNG="AAAA"/>'), "AAAA", "A"),
    ],
)
def test_a_schema_refuses_one_slip(name, good, old, new):
    assert schema(name).validate(etree.fromstring(good))
    assert not schema(name).validate(etree.fromstring(good.replace(old, new, 1)))


def test_the_engine_finds_a_sensor_for_each_reading():
    # A curve is applied to what the cone really heard.
    assert KINDS.index(ECHOES) < KINDS.index(RESPONSE)
    assert {kind.field for kind in KINDS} == set(READINGS)


def test_equipment_is_told_from_the_body():
    assert {"cones", "line_sensor", "lasers", "radio", "reads"} <= set(EQUIPMENT)
    assert not {"name", "length", "drive", "unseen_by"} & set(EQUIPMENT)
