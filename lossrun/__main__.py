from lossrun.cli import main

main()
