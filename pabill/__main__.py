from pabill.cli.main import main

raise SystemExit(main())
