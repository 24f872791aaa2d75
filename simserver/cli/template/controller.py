"""Try it with `simserver test scenario.yaml`. Metres, seconds and radians."""

import math

from simprotocol import Actions, Briefing, Measures


class Controller:
    def prepare(self, briefing: Briefing) -> None:
        self.goal, self.cones = briefing.goals[0], briefing.robot.cones

    def act(self, measures: Measures) -> Actions:
        if not measures.gps or measures.gps.heading is None:
            return Actions(linear=0, angular=0)  # Wait for a fix.
        if len(measures.cones) < len(self.cones):
            return Actions(linear=0, angular=0)  # A silent cone says nothing of the room ahead.
        x, y, heading = measures.gps.x, measures.gps.y, measures.gps.heading
        to_goal = math.remainder(math.atan2(self.goal.y - y, self.goal.x - x) - heading, math.tau)

        # Cone 0 looks ahead; 1, 3 and 5 ever more to the left; 2, 4 and 6 to the right.
        distance = {id: cone.distance for id, cone in measures.cones.items()}
        ahead = min(distance[0], distance[1], distance[2])
        if ahead < min(1.0, math.dist((x, y), (self.goal.x, self.goal.y))):
            return Actions(linear=0.1, angular=-0.6)  # Pass obstacles on their right,
        if distance[3] < 0.6:
            return Actions(linear=0.4, angular=-0.1)  # and keep off them.
        return Actions(linear=0.4, angular=max(-0.4, min(to_goal, 0.4)))
