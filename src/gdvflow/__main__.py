from gdvflow.cli.main import main

main()
