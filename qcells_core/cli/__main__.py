"""``python -m qcells_core.cli``, for where the ``qcells`` script is not on the path."""

import sys

from .main import main

sys.exit(main())
