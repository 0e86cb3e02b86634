CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`buckets`.`v1`(`2:{"id":"9d366dc08a0d16f7","set":[["9cd217ab9d1fa408",{"name":"home","retentionSeconds":0,"id":"9cd217ab9d1fa408","node":"home","createdAt":"2026-12-25T15:49:16.974Z","updatedAt":"2026-12-25T15:49:16.974Z"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`format`.`version_2`(`v2`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`measurements`.`plug`.`field:mode`(`boolean:mode`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`measurements`.`plug`.`field:volts`(`float:volts`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`measurements`.`plug`.`field:watts`(`float:watts`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`revisions`.`v1`(`2:{"id":"0c1ece84f7612236","set":[["[\"type\",\"plug\",\"watts\"]",{"kind":"types","measurement":"plug","field":"watts","periods":[{"start":"-9223372036854775806","type":"float","generation":1}],"generations":1,"attempt":{"id":"f3da49d64983e658","spans":[["345600000000000","9223372036854775807"]]}}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`revisions`.`v2`(`2:{"id":"7acdeebec98c7b24","set":[["[\"type\",\"plug\",\"watts\"]",{"kind":"types","measurement":"plug","field":"watts","periods":[{"start":"-9223372036854775806","type":"float","generation":1},{"start":"345600000000000","type":"integer","generation":2}],"generations":2}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`revisions`.`v3`(`2:{"id":"0894325555639893","set":[["[\"type\",\"plug\",\"watts\"]",{"kind":"types","measurement":"plug","field":"watts","periods":[{"start":"-9223372036854775806","type":"float","generation":1},{"start":"345600000000000","type":"integer","generation":2}],"generations":2,"attempt":{"id":"6f2edc5d860b2b14","spans":[["1555200000000000","9223372036854775807"]]}}],["[\"type\",\"plug\",\"mode\"]",{"kind":"types","measurement":"plug","field":"mode","periods":[{"start":"-9223372036854775806","type":"boolean","generation":1}],"generations":1,"attempt":{"id":"28dc1b9e01faab6f","spans":[["345600000000000","9223372036854775807"]]}}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`revisions`.`v4`(`2:{"id":"ff22320ed3ea711e","set":[["[\"type\",\"plug\",\"watts\"]",{"kind":"types","measurement":"plug","field":"watts","periods":[{"start":"-9223372036854775806","type":"float","generation":1},{"start":"345600000000000","type":"integer","generation":2},{"start":"1555200000000000","type":"float","generation":1}],"generations":2}],["[\"type\",\"plug\",\"mode\"]",{"kind":"types","measurement":"plug","field":"mode","periods":[{"start":"-9223372036854775806","type":"boolean","generation":1},{"start":"345600000000000","type":"string","generation":2}],"generations":2}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`home`.`revisions`.`v5`(`2:{"id":"40419cbe6917fe6d","set":[["[\"type\",\"plug\",\"volts\"]",{"kind":"types","measurement":"plug","field":"volts","periods":[{"start":"-9223372036854775806","type":"float","generation":1}],"generations":1,"attempt":{"id":"bcf9aa799453adbf","spans":[["345600000000000","9223372036854775807"]]}}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`home`.`plug`.`mode` WITH DATATYPE=BOOLEAN
INSERT INTO root.`home`.`plug`(time, `mode`) VALUES (0, true)
CREATE TIMESERIES root.`home`.`plug`.`mode%_2` WITH DATATYPE=TEXT
INSERT INTO root.`home`.`plug`(time, `mode%_2`) VALUES (2000000000000000, 'eco')
CREATE TIMESERIES root.`home`.`plug`.`volts` WITH DATATYPE=DOUBLE
INSERT INTO root.`home`.`plug`(time, `volts`) VALUES (0, 230)
CREATE TIMESERIES root.`home`.`plug`.`watts` WITH DATATYPE=DOUBLE
INSERT INTO root.`home`.`plug`(time, `watts`) VALUES (0, 19.5)
INSERT INTO root.`home`.`plug`(time, `watts`) VALUES (2000000000000000, 21.5)
CREATE TIMESERIES root.`home`.`plug`.`watts%_2` WITH DATATYPE=INT64
INSERT INTO root.`home`.`plug`(time, `watts%_2`) VALUES (1000000000000000, 20)
