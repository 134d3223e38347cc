"""What users pass in, checked and put into the form that the extension takes."""
