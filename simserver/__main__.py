from simserver.cli import main

main()
