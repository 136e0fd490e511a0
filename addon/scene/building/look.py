"""What makes an object shade as its original did: materials, custom normals and Generated texture coordinates."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from meshcodec_core import Animation, Material
from meshcodec_core.host.work import Floats

from ..attributes import read_positions, write_positions

_TEXTURE_MODIFIER = "Use Texture Mesh"
_SAME_COORDINATES = 1e-3  # of the texture space, which runs from -1 to 1
_TEXTURE_GRAIN = 2.0**-13  # of the same: two bytes a coordinate, and a quarter of a pixel in a 4K texture
_LEAST_SIZE = 1e-5  # of an automatic texture space


def add_materials(data: Any, surface: Animation) -> None:
    """A material that the .blend already has by that name is used; any other is made."""
    for name in surface.materials:
        data.materials.append(
            (bpy.data.materials.get(name) or _new_material(name, surface.material_looks.get(name))) if name else None
        )


def set_normals(mesh: bpy.types.Mesh, normals: Floats, shape: Floats) -> None:
    """`normals` (corners, 3) are those of `shape`. Blender keeps them relative to the faces, so they fit any pose."""
    pose, lengths = read_positions(mesh), np.linalg.norm(normals, axis=1, keepdims=True)
    write_positions(mesh, shape)
    mesh.normals_split_custom_set((normals / np.where(lengths > 0, lengths, 1)).tolist())
    write_positions(mesh, pose)


def set_generated(mesh: bpy.types.Mesh, shape: Floats, space: Any = None) -> None:
    """Make the Generated coordinates those of `shape` in the texture `space` [location, size], by default its bounds.

    They are the mesh's undeformed positions within its texture space. Where no such space gives the right ones,
    as for a mesh that is posed or turned, a Texture Mesh holds the shape.
    """
    pose = read_positions(mesh)
    location, size = space = _stated(space, shape)

    def fits(own_location: Floats, own_size: Floats) -> bool:
        return bool(np.abs((pose - own_location) / own_size - (shape - location) / size).max() < _SAME_COORDINATES)

    if fits(*_bounds(pose)):
        return
    _set_space(mesh, *space)
    if not fits(*space):
        _set_texture_mesh(mesh, shape, space)


def mark_generated(mesh: bpy.types.Mesh) -> tuple[bpy.types.Mesh, int]:
    """The Texture Mesh, from which Generated coordinates are taken, and a vertex that tells its shape from `mesh`.

    Blender runs nodes on that shape too, so those that move vertices must know it, or textures would slide.
    A mesh without such a vertex gets a Texture Mesh, which is its own shape to fewer digits.
    """
    own, holder = read_positions(mesh), mesh.texco_mesh
    shape = read_positions(holder)[: len(own)] if holder else own
    if not (shape != own[: len(shape)]).any():
        space = np.array([(holder or mesh).texspace_location, (holder or mesh).texspace_size])
        grain = np.exp2(np.floor(np.log2(_TEXTURE_GRAIN * np.maximum(np.abs(space[1]), _LEAST_SIZE))))
        shape = (np.rint(own / grain) * grain).astype(np.float32)
        shape[0] = np.maximum(np.nextafter(own[0], np.float32(np.inf)), own[0] + grain)
        _set_texture_mesh(mesh, shape, space)
    return mesh.texco_mesh, int(np.abs(shape - own[: len(shape)]).max(1).argmax())


def enable_texture_mesh(target: Any) -> bpy.types.Modifier | None:
    """Blender ignores the Texture Mesh of an object that nothing deforms, and nodes do not count.

    So add a modifier that smooths no times, right after the player. None if there is no need.
    """
    has_one = any(one.name.startswith(_TEXTURE_MODIFIER) and one.show_render for one in target.modifiers)
    if has_one or not getattr(target.data, "texco_mesh", None):
        return None
    modifier = target.modifiers.new(_TEXTURE_MODIFIER, "SMOOTH")
    modifier.iterations = 0
    target.modifiers.move(target.modifiers.find(modifier.name), int(target.modifiers[0].type == "NODES"))
    return modifier


def _stated(space: Any, shape: Floats) -> Floats:
    """A file's texture space, or the bounds of `shape` if it gives none that makes sense."""
    with suppress(TypeError, ValueError):
        if (numbers := np.array(space, float)).shape == (2, 3) and numbers[1].all():
            return numbers
    return _bounds(shape)


def _bounds(points: Floats) -> Floats:
    """The location and size of the texture space that Blender gives a mesh by itself."""
    low, high = points.min(0).astype(float), points.max(0).astype(float)
    return np.stack([(low + high) / 2, np.where(high > low, np.maximum((high - low) / 2, _LEAST_SIZE), 1)])


def _set_texture_mesh(mesh: bpy.types.Mesh, shape: Floats, space: Floats) -> None:
    holder = mesh.texco_mesh = bpy.data.meshes.new(f"{mesh.name} Rest")
    # Blender counts that pointer as a user only until the file is reopened, and the next save would drop the mesh.
    holder.user_clear()
    mesh["_meshcodec_texture_mesh"] = holder
    holder.vertices.add(len(shape))
    write_positions(holder, shape)
    _set_space(holder, *space)


def _set_space(mesh: Any, location: Floats, size: Floats) -> None:
    mesh.use_auto_texspace, mesh.texspace_location, mesh.texspace_size = False, location, size


def _new_material(name: str, look: Material | None) -> bpy.types.Material:
    material: Any = bpy.data.materials.new(name)
    if look:
        material.diffuse_color, material.roughness, material.metallic = look.base_color, look.roughness, look.metallic
        if material.node_tree is None:
            material.use_nodes = True
        shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
        settings = {"Base Color": look.base_color, "Roughness": look.roughness, "Metallic": look.metallic}
        for socket, value in settings.items():
            shader.inputs[socket].default_value = value
    return material
