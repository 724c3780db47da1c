# A tag's firmware, last restart and battery, once a second.

uint8 RESTART_UNKNOWN=0
uint8 RESTART_POWER=1     # power came on, or the reset button was pressed
uint8 RESTART_SOFTWARE=2  # after an upload or a change of settings
uint8 RESTART_CRASH=3
uint8 RESTART_WATCHDOG=4  # a task was stuck
uint8 RESTART_BROWNOUT=5  # the supply sagged

BoardHeader header
uint8[3] version      # of the firmware: major, minor, patch
uint8 restart_reason
uint32 uptime         # s since that restart
float32 battery       # V; 0 if no divider is wired
bool battery_low
