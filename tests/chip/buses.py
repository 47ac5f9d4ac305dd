"""Joins the emulator's chip models to an RP2040's SPI and I2C blocks. Each byte takes its time."""

from rp2040py.gpio_pin import GPIOPinState


def watch(pin, changed):
    """Calls `changed` with each new level of an output. Left floating, a pin counts as unchanged."""
    pin.add_listener(lambda state, _: changed(int(state)) if state <= GPIOPinState.HIGH else None)


class SpiBus:
    """A chip on it has select(), swap(byte) and deselect()."""

    def __init__(self, mcu, number, rate_hz, mode, sync_time):
        self._mcu = mcu
        self._spi = mcu.spi[number]
        self._byte_ns = round(1e9 / rate_hz) * 8
        self._mode = mode
        self._sync_time = sync_time
        self._chip = None
        self._reply = 0
        self._done = mcu.clock.create_alarm(lambda: self._spi.complete_transmit(self._reply))
        self._spi.on_transmit = self._transmit
        self.stalled = False

    def attach(self, select_gpio, chip):
        def selected(level):
            self._sync_time()
            if not level:
                assert self._chip is None, "two chips are selected at once"
                self._chip = chip
                chip.select()
            elif self._chip is chip:
                self._chip = None
                chip.deselect()

        watch(self._mcu.gpio[select_gpio], selected)

    def reset(self):
        self._done.cancel()
        self._chip, self.stalled = None, False

    def _transmit(self, byte):
        assert self._spi.spi_mode == self._mode
        self._reply = self._chip.swap(byte)
        if not self.stalled:
            self._done.schedule(self._byte_ns)


class SpiMemory:
    def __init__(self, chip, address_bytes):
        self._chip = chip
        self._read_heads = {0x03: 1 + address_bytes, 0x05: 1, 0x9F: 1}

    def select(self):
        self._sent, self._data = bytearray(), b""

    def swap(self, byte):
        self._sent.append(byte)
        head = self._read_heads.get(self._sent[0])
        if head is None or len(self._sent) <= head:
            return 0xFF
        index = len(self._sent) - head - 1
        if index >= len(self._data):
            self._data = bytearray(index + 256)
            self._chip.read(self._sent[:head], self._data)
        return self._data[index]

    def deselect(self):
        if self._sent and self._sent[0] not in self._read_heads:
            self._chip.write(self._sent, b"")


class I2cBus:
    def __init__(self, mcu, number, rate_hz, devices, sync_time):
        self._i2c = i2c = mcu.i2c[number]
        self._devices = devices
        self._sync_time = sync_time
        self._byte_ns = round(1e9 / rate_hz) * 9
        self._device, self._written, self._data = None, bytearray(), iter(())
        self._alarm = mcu.clock.create_alarm(lambda: self._then())
        i2c.on_connect, i2c.on_write_byte, i2c.on_stop = self._connect, self._write, self._stop
        i2c.on_read_byte = lambda _: self._after_a_byte(lambda: i2c.complete_read(next(self._data)))

    def reset(self):
        self._alarm.cancel()
        self._written.clear()

    def _after_a_byte(self, then):
        self._then = then
        self._alarm.schedule(self._byte_ns)

    def _connect(self, address, reading):
        self._sync_time()
        self._device = self._devices.get(address)
        if self._device and reading:
            self._data = iter(self._device.read(self._written[0], 32))
        self._written.clear()
        self._after_a_byte(lambda: self._i2c.complete_connect(self._device is not None))

    def _write(self, byte):
        self._written.append(byte)
        self._after_a_byte(lambda: self._i2c.complete_write(True))

    def _stop(self):
        if len(self._written) > 1:
            self._device.write(self._written[0], bytes(self._written[1:]))
        self._i2c.complete_stop()
