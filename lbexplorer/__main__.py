from lbexplorer.cli.main import main

main(prog_name="lbx")
