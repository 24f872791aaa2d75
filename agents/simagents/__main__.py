from simagents.cli import main

main()
