from eegmote.cli import main

main()
