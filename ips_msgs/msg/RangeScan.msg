# Ranges that arrived together. The header's stamp is the newest reading's.

std_msgs/Header header
RangeReading[] readings
