"""Runs the bridge: its node, the user's controller, and its links to the server."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from simagents.hardware.frames import Transform
from simagents.ros.bridge import Bridge
from simagents.ros.node import Node
from simagents.ros.types import types_of
from simprotocol import Agent, InputError, Link, LinkError, Pose, Robot, View
from simprotocol.client.agent import answer, prepare
from simprotocol.client.clock import AwakeClock
from simprotocol.errors import quoted
from simprotocol.messages.viewing import Bodies
from simsupport.commandline import FAILED, complain
from simsupport.programs import Program

_FRAME_WAIT = 1.0  # seconds
_LOOK = 0.05
_GRACE = 5.0  # seconds from the controller's Ctrl-C to its kill


class Session(NamedTuple):
    distro: str
    namespace: str
    domain: int | None  # None: a private one
    interface: str | None
    launch: list[str]
    is_judged: bool  # whether a scenario has started it
    host: str
    port: int

    def drive(
        self, body: Robot, adapt: Callable[[Agent], Agent], lockstep: bool, true_pose: bool
    ) -> None:
        """A simulated chair, for a controller in ROS."""
        with self._resources() as stack:
            bridge = Bridge(
                node := self._node(stack), body, self.namespace, lockstep, self.is_judged
            )
            agent = adapt(bridge)
            bridge.check = self._start(stack, node)
            if self.launch or self.is_judged or lockstep:
                bridge.await_controller()
            if true_pose:  # Only viewers are told it.
                viewer = stack.enter_context(Link(View(batch=True), self.host, self.port))
                bridge.truth = partial(_true_pose, viewer)
            link = stack.enter_context(Link(agent.registration, self.host, self.port))
            bridge.server_waits = link.lockstep
            if lockstep and not link.lockstep:
                node.warn(
                    "the server does not wait for agents; for a run to repeat it needs --lockstep"
                )
            _drive(agent, link)

    def augment(self, body: Robot, pose: str, transform: Transform | None) -> None:
        """A real chair, whose poses come on that topic."""
        from simagents.ros.augmented import RealChair

        start = None if body.x is None else Pose(body.x, body.y or 0.0, body.heading or 0.0)
        with self._resources() as stack:
            node = self._node(stack)
            chair = RealChair(
                node, self.namespace, pose, transform or start, self._start(stack, node)
            )
            chair.follow(stack.enter_context(Link(chair.registration(body), self.host, self.port)))

    @contextmanager
    def _resources(self) -> Iterator[ExitStack]:
        with ExitStack() as stack:
            try:
                yield stack
            except (InputError, LinkError) as error:
                if not self.is_judged:
                    raise
                complain(error)  # Now: the scenario quotes us as we leave, and cleaning up is slow.
                raise SystemExit(FAILED) from None

    def _node(self, stack: ExitStack) -> Node:
        if (domain := self.domain) is None:
            from simagents.ros.domains import private_domain

            domain = stack.enter_context(private_domain(f"{self.host} {self.port}"))
        node = Node(types_of(self.distro), self.namespace, domain, self.interface)
        return stack.enter_context(closing(node))

    def _start(self, stack: ExitStack, node: Node) -> Callable[[], None]:
        """The launch command, if any. Returns what raises once that has failed."""
        if not self.launch:
            return lambda: None
        environment = self._environment(node.domain)
        controller = Program(self.launch, environment=environment, shares_output=True)
        stack.callback(controller.stop, _GRACE, signal.SIGINT)

        def check() -> None:
            """One that ends well may have said its last word, or left others running."""
            if status := controller.status:
                name = quoted(Path(self.launch[0]).name)
                raise LinkError(f"the controller {name} exited with status {status}")

        return check

    def _environment(self, domain: int) -> dict[str, str]:
        environment = os.environ | {"ROS_DOMAIN_ID": str(domain)}
        if not self.interface and self.distro == "humble":
            environment["ROS_LOCALHOST_ONLY"] = "1"
        elif not self.interface:
            environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("SIMSERVER_SUPERVISED"):  # It put our Python first, which has no rclpy.
            ours = f"{Path(sys.executable).parent}{os.pathsep}"
            environment["PATH"] = environment.get("PATH", "").removeprefix(ours)
        return environment


def _drive(agent: Agent, link: Link) -> None:
    """As `simprotocol.run` does, but outside asyncio, so that Ctrl-C ends a wait for ROS."""
    briefing, run = link.briefing(), None
    prepare(agent, briefing)
    for measures in link:
        if measures.end_led:
            return
        if run not in (None, measures.run):
            prepare(agent, briefing)
        run = measures.run
        if actions := answer(agent, measures):
            link.send(actions)


def _true_pose(viewer: Link, id: int, cycle: int) -> Pose | None:
    now = AwakeClock(_LOOK)
    while now() < _FRAME_WAIT:
        frame = viewer.receive(_LOOK)
        for robot in frame.robots if isinstance(frame, Bodies) and frame.time == cycle else ():
            if robot.id == id:
                return robot.pose
    return None
