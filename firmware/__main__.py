"""`python -m firmware` is `bedside`, for a caller that knows its Python but not its PATH."""

import sys

from firmware.cli.main import main

sys.exit(main())
