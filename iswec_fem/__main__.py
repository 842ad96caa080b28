"""``python -m iswec_fem`` is the ``iswec`` command."""

from iswec_fem.cli import main

raise SystemExit(main())
