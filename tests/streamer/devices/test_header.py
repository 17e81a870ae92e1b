from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from outlets import channels, header

from frisson.config.errors import FrissonError
from frisson.config.settings import Settings
from frisson.streamer.devices.description import describe
from frisson.streamer.devices.header import header_from_xml, header_xml

A, B = (f"<channel><label>{label}</label></channel>" for label in ("Fz", "Cz"))


def xml(description="", count="2", rate="250"):
    return (
        f"<info><name>Amp</name><type>EEG</type><channel_count>{count}</channel_count><nominal_srate>{rate}"
        f"</nominal_srate><channel_format>float32</channel_format><desc>{description}</desc></info>"
    )


@pytest.mark.parametrize(
    "description",
    [
        f"<channels>{A}{B}</channels>",
        A + B,
        f"<channels>{A}</channels><channels>{B}</channels>",
        f"<device><channels>{A}{B}</channels></device>",
        f"<channels>{A}{B}{A}{B}</channels>",
        f"<reference>{B}</reference><channels>{A}{B}</channels>",
        "<Channels><Channel><Name> Fz </Name></Channel><Channel>Cz</Channel></Channels>",
    ],
)
def test_labels_are_found_however_they_are_nested(description):
    assert [channel.label for channel in header_from_xml(xml(description)).channels] == ["Fz", "Cz"]


@pytest.mark.parametrize("count", ["1", "3"])
def test_a_label_list_of_the_wrong_length_is_not_trusted(count):
    assert {channel.label for channel in header_from_xml(xml(A + B, count)).channels} == {""}


@pytest.mark.parametrize(
    "text",
    ["", "<info>", xml(count="1e9"), xml(count="-1"), xml(count="nan"), xml("x" * 5_000_000), "<!DOCTYPE a>" + xml()],
    ids=range(7),
)
def test_a_damaged_or_huge_header_is_refused(text):
    with pytest.raises(FrissonError):
        header_from_xml(text)


def test_bad_bytes_and_a_decimal_comma_are_read():
    parsed = header_from_xml(xml("<note>\xb5\x01</note>" + A + B, rate="512,5").encode("latin-1"))
    assert (parsed.rate, parsed.channels[1].label) == (512.5, "Cz")


def test_a_header_survives_being_written_and_a_changed_one_is_written_anew():
    made = header("a <b> & 'c'", "EEG", 1000 / 3, channels("Fz Cz", "EEG", "µV"), "double64", "id")
    read = header_from_xml(header_xml(made))
    assert replace(read, xml="") == made
    assert header_from_xml(header_xml(replace(read, rate=100.0))).rate == 100
    assert header_xml(header_from_xml(xml("<maker>X</maker>"))) == xml("<maker>X</maker>")


@given(st.integers(0, 250), st.integers(0, 12), st.text(max_size=8))
def test_any_damage_gives_a_description_or_a_refusal(at, cut, text):
    whole = xml(A + B)
    with suppress(FrissonError):
        assert all(
            line.isprintable() for line in describe(header_from_xml(whole[:at] + text + whole[at + cut :]), Settings())
        )
