usage:
  mandatory-flags:
    desc: None. Name your own config with --configfile, or edit config/config.yaml.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
