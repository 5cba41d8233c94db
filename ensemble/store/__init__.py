"""The Zarr store: written block by block, and read only where it is sound."""
