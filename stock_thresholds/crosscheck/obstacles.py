"""What is known of why a gap did not close, and what to try."""

from collections.abc import Sequence

from .result import CollocationResult

_SHRINKING = 0.9  # a gap that keeps more than this share on a finer mesh is not the mesh's
_SMALL_PART = 0.25  # an integration error under this share of the gap cannot account for it


def is_shrinking(gaps: Sequence[float]) -> bool:
    """Whether the last mesh took a fair part off the gap."""
    return len(gaps) > 1 and abs(gaps[-1]) < _SHRINKING * abs(gaps[-2])


def obstacle(finest: CollocationResult, gaps: Sequence[float]) -> str:
    """What keeps the last of these gaps open, as far as the meshes show it."""
    error = max(abs(finest.integration_error), finest.uncertainty)
    if error >= _SMALL_PART * abs(gaps[-1]):
        return (
            f"the integration error on {finest.elements} elements, {error:.0e}, is in the way. "
            "Try more elements, or more collocation points"
        )
    small = f"The integration error is only {error:.0e}"
    cure = "more elements"
    if finest.discretization.mesh == "uniform":
        cure = "a moving mesh, or more elements"
    if len(gaps) == 1:
        return f"one mesh cannot tell a coarse mesh from a stalled search. {small}. Try {cure}"
    if is_shrinking(gaps):
        return f"the gap is still shrinking, so the mesh is too coarse. {small}. Try {cure}"
    if finest.discretization.mesh == "uniform":
        return f"equal elements may miss the jumps of the controls. {small}. Try {cure}"
    return (
        f"the search has stalled, since the last mesh hardly narrowed the gap. {small}. "
        "Try another seed, or more starts"
    )
