# One distance to one beacon, by time of flight (UWB, WiFi RTT).

builtin_interfaces/Time stamp  # when it was measured; zero means the scan's stamp
string id                      # the beacon, as the site lists it
float32 range                  # metres, in a straight line
float32 sigma                  # metres, the standard deviation; 0 where unknown
