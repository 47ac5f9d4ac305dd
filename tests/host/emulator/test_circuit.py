"""The analog model, driven at its pins with no firmware, against wiring.py's arithmetic."""

import pytest

from nickelbench.emulator import read_world
from nickelbench.emulator.loads import Source
from nickelbench.emulator.machine import Machine
from nickelbench_firmware import wiring


def switched_on(*options, code=32768 + 16384, levels=(0, 1)):
    machine = Machine(read_world(options))
    machine.circuit.load = Source(1.2, 0.01)
    machine.dac.write(0x040000 | wiring.DAC_GAIN_REGISTER)
    machine.dac.write(0x080000 | code)
    machine.output(wiring.EXTERNAL_SELECT_PIN, any("stage" in option for option in options))
    for pin, level in zip((wiring.RANGE_MID_PIN, wiring.RANGE_HIGH_PIN), levels, strict=True):
        machine.output(pin, level)
    machine.output(wiring.HEARTBEAT_PIN, 1)
    machine.output(wiring.OUTPUT_ENABLE_PIN, 1)
    return machine


def beat_for(machine, duration_s):
    for _ in range(duration_s * 25):
        machine.sleep_us(40_000)
        machine.output(wiring.HEARTBEAT_PIN, 0)(1)
        machine.circuit.catch_up()


@pytest.mark.parametrize("index", range(3))
def test_each_range_gives_the_current_and_the_adc_inputs_that_the_wiring_states(index):
    circuit = switched_on(levels=wiring.RANGE_SELECT_LEVELS[index]).circuit
    asked_v = wiring.DAC_HALF_SPAN_UV / 2e6
    shunt_ohm = wiring.RANGE_SHUNT_UOHM[index] / 1e6
    voltage_v, current_a = circuit.terminals()
    inputs = circuit.adc_inputs()
    assert current_a == pytest.approx(asked_v / wiring.CURRENT_AMPLIFIER_GAIN / shunt_ohm, rel=0.025)
    assert inputs[wiring.CURRENT_CHANNEL] == pytest.approx(asked_v, rel=0.01)
    assert inputs[wiring.VOLTAGE_CHANNEL] * wiring.VOLTAGE_DIVIDER == pytest.approx(voltage_v, rel=0.012)
    force_v = voltage_v + current_a * (shunt_ohm + 0.02)
    assert inputs[wiring.FORCE_CHANNEL] * wiring.FORCE_DIVIDER == pytest.approx(force_v, rel=0.012)


def test_an_external_stage_follows_the_setpoint():
    # Half the DAC's upper span is 1.25 V of the 2 V that ask for full scale.
    machine = switched_on("stage=100A")
    assert machine.circuit.terminals()[1] == pytest.approx(62.5, rel=0.01)
    assert machine.circuit.adc_inputs()[wiring.EXTERNAL_CHANNEL] == pytest.approx(0.0625, rel=0.015)


def test_a_dac_that_was_reset_asks_for_full_discharge():
    machine = switched_on()
    machine.dac.reset()
    assert machine.circuit.terminals()[1] == pytest.approx(-12.5, rel=0.025)


def test_a_heartbeat_that_stops_at_either_level_opens_the_switch_for_good():
    for level in (0, 1):
        machine = switched_on()
        current_a = machine.circuit.terminals()[1]
        machine.output(wiring.HEARTBEAT_PIN, level)
        machine.sleep_us(1_000_000)
        beat_for(machine, 1)
        flowed_ms = machine.circuit.truth.charged_ah * 3600e3 / current_a
        assert flowed_ms == pytest.approx(wiring.HEARTBEAT_TIMEOUT_MS, rel=0.001)
        assert not machine.input(wiring.ARMED_PIN)()


@pytest.mark.parametrize("fan", [0, 1])
def test_at_10_a_the_heat_sink_cuts_out_unless_its_fan_runs(fan):
    machine = switched_on(code=32768 - 26214)
    machine.output(wiring.FAN_PIN, fan)
    beat_for(machine, 600)
    assert machine.input(wiring.ARMED_PIN)() == fan
