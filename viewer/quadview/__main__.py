from quadview.cli.main import main

main()
