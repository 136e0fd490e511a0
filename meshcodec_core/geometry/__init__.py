"""Mesh graphs, hierarchies, clustering and transforms, shared by the codecs."""
