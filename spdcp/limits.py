"""The largest inputs that spdcp accepts. Each is checked before memory is spent on it."""

FRAMES = 100_000
REGIONS = 1_200  # analysed at once
MATRIX_VALUES = 250_000_000  # frames × regions², about 1 GB of coordinates
SERIES_VALUES = 50_000_000  # frames × regions; the only limit of the two for tangent
IMAGE_AXIS = 2_048
IMAGE_VOXELS = 64_000_000  # in one frame
SURFACE_VALUES = 500_000_000  # vertices × frames, in one hemisphere's file
HEADER_BYTES = 64 << 20  # of a NIfTI or CIFTI header with its extensions
TEXT_BYTES = 96 << 20
LINE_CHARACTERS = 4_000_000
TABLE_CELLS = 6_000_000
SUBJECTS = 1_000_000
