from chillertwin.cli import main

main(prog_name="chillertwin")
