"""Files that qos writes for people to start from: templates, the sample and the data dictionary."""
