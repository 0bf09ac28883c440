# A first real campaign: one day of twelve IGS stations around the globe. It needs no login.
# The results are relative to the Dorne-Margolin antennas of Sumaya (2019) on GPS and GLONASS L1 and L2, and to
# these stations' antennas on the other bands.
period: {start: 2020-01-02, end: 2020-01-02}
observations:
  archives: [igs]
  antennas: [TRM59800.00, LEIAR25.R3, JAVRINGANT_DM]
  max_per_antenna: 4
receiver_gdv: sumaya2019
download: {skip_hosts: [igs.ign.fr]}   # FTP, which many firewalls block
