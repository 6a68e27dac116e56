"""Ji, Potra, Tapia and Zhang (Rice TR91-23). Their method is the variant `jptz` of `reports.zt.algorithm`."""
