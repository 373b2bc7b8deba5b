"""Why the car does what it does, as the messages on `manoeuvre`, `sketch` and `intervention`."""

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from mpc_cbf_controller.racing import Decision
from racing_common.ros import stamps
from racing_msgs.msg import Intervention
from vehicle_model import State

TRACK_FRAME = "frenet"
"""Its x is s, and its y is e_y. No rigid transform leads from it to the map."""


def manoeuvre_message(header: Header, decision: Decision) -> DiagnosticArray:
    """The manoeuvre, its reason and the car that binds it."""
    status = DiagnosticStatus(
        name=decision.manoeuvre,
        message=decision.manoeuvre_reason,
        values=[KeyValue(key="rival", value=decision.rival)],
    )
    return DiagnosticArray(header=header, status=[status])


def sketch_message(header: Header, decision: Decision) -> MarkerArray:
    """The forecasts and the corridor. The first marker clears the last, and has the stamp."""
    header = Header(stamp=header.stamp, frame_id=TRACK_FRAME)
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for name, lines in ("forecasts", decision.forecasts()), ("corridor", decision.corridor()):
        for number, line in enumerate(lines):
            points = [Point(x=s, y=e_y) for s, e_y in np.asarray(line, dtype=float).tolist()]
            markers.append(
                Marker(header=header, ns=name, id=number, type=Marker.LINE_STRIP, points=points)
            )
    return MarkerArray(markers=markers)


def intervention_message(now: float, decision: Decision, lap: float) -> Intervention:
    """What the filter did to a command, at an s within a ``lap`` of this length [m]."""
    done, place = decision.intervention, State(*decision.prediction[0].tolist())
    assert done is not None
    return Intervention(
        header=stamps.to_header(now),
        cause=done.cause.value if done.cause else "",
        rival=done.rival,
        size=done.size,
        acceleration_change=done.change.acceleration,
        steering_change=done.change.steering_angle,
        nominal_acceleration=done.nominal.acceleration,
        nominal_steering_angle=done.nominal.steering_angle,
        s=place.s % lap,
        e_y=place.e_y,
    )
