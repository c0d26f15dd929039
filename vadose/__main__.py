import sys

from vadose.cli import main

sys.exit(main())
