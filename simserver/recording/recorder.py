"""Writes a run to an MCAP file."""

import json
from base64 import b64encode
from typing import Any

from mcap.writer import Writer

from simprotocol import Actions, Robot
from simprotocol.binding.message import write
from simprotocol.wire.layout import Channel
from simserver.engine.simulation import Simulation
from simserver.judging.outcome import Outcome
from simserver.recording import foxglove, outcomes
from simserver.recording.format import (
    ATTITUDE,
    BODY,
    CYCLE_TOPIC,
    OUTCOME_TOPIC,
    READING,
    SCHEMAS,
    VERSION,
    WORLD_TOPIC,
    this_release,
)
from simserver.recording.writer import FileWriter
from simsupport.jit import Array


class Recorder:
    """Copies what it needs in the cycle, and leaves all encoding to the file writer's thread."""

    keeps_every_order = True

    def __init__(self, simulation: Simulation, output: FileWriter) -> None:
        self._simulation, self._output = simulation, output
        self._events: list[tuple[Any, ...]] = []
        self._robots: dict[int, Robot] = {}  # the writing thread's own
        self._frames = 0
        # Now, before the clock runs: in the thread, a large lab would look like a stalled disk.
        world = simulation.world
        head = {"version": VERSION, "seed": simulation.seed, "profile": world.profile.name}
        head["release"] = this_release()
        head |= {} if world.scoring is None else {"scoring": world.scoring}
        parts = {"lab": world.lab, "grid": world.grid, "parameters": world.parameters}
        first = {WORLD_TOPIC: _json(head | parts), "/lab": foxglove.lab_message(world.lab)}
        output.do(lambda: self._begin(first))
        for id in simulation.data.faults:
            self.note("faults", id)
        for id in simulation.data.members:
            self.note("enter", id)
        for id in sorted(simulation.data.removed):
            self.note("retire", id)

    def note(self, event: str, id: int = 0, actions: Actions | None = None) -> None:
        details: tuple[Any, ...] = (actions,) if actions else ()
        if event in ("enter", "refit"):
            member = self._simulation.data.members[id]
            details = member.robot, member.start, list(map(_entry_of, member.layout.channels))
        elif event == "faults":
            details = self._simulation.data.faults[id]
        self._events.append((event, id, *details))

    def before_step(self) -> None:
        if self._simulation.time == 0:
            self.after_step()

    def after_step(self) -> None:
        simulation, frame = self._simulation, self._frames
        bodies = simulation.data.bodies[list(BODY.names or ())].astype(BODY)
        arrays = {"bodies": bodies, "readings": simulation.data.readings().astype(READING)}
        if simulation.data.scene().on_relief:
            arrays["attitudes"] = simulation.data.bodies[list(ATTITUDE.names or ())].astype(
                ATTITUDE
            )
        cycle = simulation.time, self._events, arrays
        self._events, self._frames = [], frame + 1
        self._output.do(lambda: self._write(frame, *cycle))

    def keep(self, outcome: Outcome) -> None:
        """It is of the run whose frames it follows, and takes the place of an earlier one."""
        if self._frames and any(event == "reset" for event, *_ in self._events):
            return  # This run has no frame, so it would be taken for the one before.
        stamp, data = self._stamp(max(self._frames - 1, 0)), _json(outcomes.to_json(outcome))
        self._output.do(lambda: self._add(stamp, {OUTCOME_TOPIC: data}))

    def finish(self) -> None:
        self._output.do(self._end)

    def _begin(self, first: dict[str, bytes]) -> None:
        writer = Writer(self._output.file)
        writer.start(library="simserver")
        self._writer, self._output.flush, self._channels = writer, writer.flush, {}
        for topic, schema in SCHEMAS.items():
            schema_id = writer.register_schema(
                topic[1:].replace("/", "."), "jsonschema", json.dumps(schema).encode()
            )
            self._channels[topic] = writer.register_channel(topic, "json", schema_id)
        for topic, kind in foxglove.TOPICS.items():
            schema_id = writer.register_schema(
                kind.DESCRIPTOR.full_name, "protobuf", foxglove.schema_of(kind)
            )
            self._channels[topic] = writer.register_channel(topic, "protobuf", schema_id)
        self._add(0, first)

    def _write(
        self, frame: int, time: int, events: list[tuple[Any, ...]], arrays: dict[str, Array]
    ) -> None:
        self._robots |= {event[1]: event[2] for event in events if event[0] in ("enter", "refit")}
        encoded = {name: b64encode(array.tobytes()).decode() for name, array in arrays.items()}
        cycle = {"time": time, "events": events} | encoded
        stamp = self._stamp(frame)
        scene = foxglove.cycle_messages(
            stamp, arrays["bodies"], self._robots, arrays.get("attitudes")
        )
        self._add(stamp, {CYCLE_TOPIC: _json(cycle)} | scene)

    def _stamp(self, frame: int) -> int:
        """By frames, so that the file's clock goes on through a reset."""
        return round(frame * self._simulation.world.parameters.cycle_time * 1e9)

    def _add(self, stamp: int, messages: dict[str, bytes]) -> None:
        for topic, data in messages.items():
            self._writer.add_message(self._channels[topic], stamp, data, stamp)

    def _end(self) -> None:
        # The writer's own flush would write past the footer.
        self._output.flush = self._output.file.flush
        self._writer.finish()


def _entry_of(channel: Channel) -> tuple[Any, ...]:
    silences = [(silence.start, silence.stop) for silence in channel.silences]
    size = channel.span.stop - channel.span.start
    return channel.reading.tag, channel.id, size, channel.period, *silences


def _json(data: dict[str, Any]) -> bytes:
    return json.dumps(data, default=write, separators=(",", ":")).encode()
