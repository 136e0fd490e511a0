"""The names of the arrays. Only `positions` is needed; the others hold all else that an Animation has."""

SCALARS = "fps", "frame_start", "frame_step", "name", "unit_scale", "up_axis", "kind"
EDGES = "loose_edges", "sharp_edges"
PER_FACE = "smooth", "material_indices"
NAME_LISTS = "materials", "parents", "omissions"
JSON_TEXTS = "collections", "material_looks", "extras"


def shape_prefix(index: int) -> str:
    """What the arrays of an instanced shape have before their names."""
    return f"shape_{index}/"
