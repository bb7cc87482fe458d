"""A fault of one's own. Name this file in LXBENCH_FAULTS, or import it before calling the API."""

import numpy as np

from hil.api import Circuit, Element, FaultKind, Injection, Size, register_fault


def salt(circuit: Circuit, fault: Injection, strength: np.ndarray) -> None:
    """Road salt leaks current between the rails, 5 m from the feed."""
    siemens = np.maximum(fault.size * strength, 1e-12)
    circuit.defects.append(Element(np.full_like(circuit.time_s, 5.0), shunt_ohm=1 / siemens))


register_fault(
    FaultKind(
        name="salt_at_the_road",
        group="track",
        summary="Road salt bridges the rails next to the crossing",
        stage="track",
        effect=salt,
        size=Size("S", default=0.05, allowed=(0, 10), drawn=(0.01, 0.5)),
    )
)
