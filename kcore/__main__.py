from kcore.cli.commands import main

main()
