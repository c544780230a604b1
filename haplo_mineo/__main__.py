from haplo_mineo.cli.app import main

main()
