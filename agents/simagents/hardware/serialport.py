"""A serial port that no other program has."""

import errno
import io
import sys
from contextlib import suppress

from simagents.hardware import guardian
from simagents.hardware.chair import QUIET
from simprotocol import InputError
from simsupport.deadline import wait_until
from simsupport.extras import require
from simsupport.programs import Program

_START = 10.0  # seconds at most, for the guardian


class SerialPort:
    """A second program on the port would steal lines, and give orders of its own."""

    def __init__(self, device: str, baud: int, stop_bits: int = 1) -> None:
        require("hardware", "serial")
        import serial

        try:
            self._port = serial.serial_for_url(
                device, baud, stopbits=stop_bits, timeout=0, write_timeout=QUIET, exclusive=True
            )
        except (OSError, ValueError) as error:
            if isinstance(error, OSError) and error.errno in (errno.EAGAIN, errno.EBUSY):
                raise InputError(
                    f"the serial port {device} is in use; close the program that has it"
                ) from None
            raise InputError(f"cannot open the serial port: {error}") from None
        self._bar_others(True)
        self._guardian: Program | None = None

    def guard(self, *frames: bytes) -> None:
        """Have these sent if this process dies with the port open, whatever it dies of."""
        if sys.platform != "win32":
            with suppress(io.UnsupportedOperation):  # The port is a URL.
                port = self._port.fileno()
                program = Program(guardian.command(port, frames), holds_input=True, files=[port])
                self._guardian = program
                wait_until(lambda: bool(program.output), _START)  # before the chair can move

    def read(self) -> bytes:
        """Some of what has arrived, without waiting."""
        return self._port.read(4096)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        if self._guardian:
            self._guardian.stop(grace=0)
        self._bar_others(False)
        self._port.close()

    def _bar_others(self, barred: bool) -> None:
        """pyserial's lock stops only those programs that ask for it too."""
        if sys.platform != "win32":  # where a port is never shared
            import fcntl
            import termios

            with suppress(OSError):  # It is no terminal, or has been unplugged.
                fcntl.ioctl(self._port.fileno(), termios.TIOCEXCL if barred else termios.TIOCNXCL)
