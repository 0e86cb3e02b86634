CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`buckets`.`v1`(`{"id":"2d3da4e10ea5a756","set":[["69afe33114005bb7",{"name":"monitor","retentionSeconds":0,"id":"69afe33114005bb7","node":"monitor","createdAt":"2026-12-20T03:55:36.243Z","updatedAt":"2026-12-20T03:55:36.243Z"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`buckets`.`v2`(`{"id":"f611adf9931f5dcc","set":[["a5428324bb107b13",{"name":"old name","retentionSeconds":0,"id":"a5428324bb107b13","node":"old_name","createdAt":"2026-12-20T03:55:36.936Z","updatedAt":"2026-12-20T03:55:36.936Z"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`buckets`.`v3`(`{"id":"0976d97ae24b8521","set":[["a5428324bb107b13",{"name":"plant/weekly","retentionSeconds":0,"id":"a5428324bb107b13","node":"old_name","createdAt":"2026-12-20T03:55:36.936Z","updatedAt":"2026-12-20T03:55:36.949Z","description":"renamed","formerName":"old name"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`buckets`.`v4`(`{"id":"3370983b07802274","set":[["a5428324bb107b13",{"name":"plant/weekly","retentionSeconds":0,"id":"a5428324bb107b13","node":"old_name","createdAt":"2026-12-20T03:55:36.936Z","updatedAt":"2026-12-20T03:55:36.949Z","description":"renamed","formerName":"old name","changeLog":{"id":"log_2c8754a4e263a9d7","watches":[{"pipe":"f0ee58df48c1d6ab","epoch":"c567b486d8097df8","limitBytes":1073741824}]}}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`buckets`.`v5`(`{"id":"7376d462cc6c48c6","set":[["3e8fc297f684b6f0",{"name":"adopted","retentionSeconds":0,"id":"3e8fc297f684b6f0","node":"adopted","adoption":{"measurements":[{"name":"pump","path":["influx_tests","format_1","pump"],"tagKeys":["site"],"hasPlaceholders":false}],"isWritable":false},"createdAt":"2026-12-20T03:55:39.675Z","updatedAt":"2026-12-20T03:55:39.675Z"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`format`.`version_1`(`v1`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`mappings`.`v1`(`{"id":"6697d84b937729ff","set":[["cf8c541f16142441",{"database":"works","retentionPolicy":"week","isDefault":true,"bucketId":"a5428324bb107b13"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`pipes`.`v1`(`{"id":"c34cd9d9eddb1d91","set":[["p",{"name":"p","id":"f0ee58df48c1d6ab","bucket":{"id":"a5428324bb107b13","node":"old_name","name":"plant/weekly"},"sources":[{}],"options":{"sink":"kafka://127.0.0.1:9?topic_name=t","enable":"on","message_format":"json","buffer_size":"1","ignore_history":"on","retrieve_tags":"on","publish":"all","sink_max_retries":"unlimited","backlog_limit":"1024"},"createdAt":"2026-12-20T03:55:38.704Z","startedAt":"2026-12-20T03:55:38.704Z"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["monitor","clash","k",1]`(`at:1797738936637353986`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["monitor","root","user",1]`(`at:1797738936630917030`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["monitor","root","where",2]`(`at:1797738936630936316`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["monitor","student","address",4]`(`at:1797738936608870600`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["monitor","student","name",1]`(`at:1797738936608837082`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["monitor","student","phone",2]`(`at:1797738936608852695`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["monitor","student","sex",3]`(`at:1797738936608860923`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`rows`.`["old_name","pump","site",1]`(`at:1797738939606677294`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`%72oot`.`field:%74imestamp`(`boolean:%74imestamp`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`%72oot`.`field:f`(`float:f`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`%72oot`.`field:i`(`integer:i`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`%72oot`.`field:s`(`string:s`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`%72oot`.`field:u`(`unsigned:u`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`%72oot`.`tag:user`(`position:1`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`%72oot`.`tag:where`(`position:2`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`clash`.`field:disk`(`float:disk`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`clash`.`field:load`(`float:load`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`clash`.`field:v`(`float:v`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`clash`.`tag:k`(`position:1`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`retyped`.`field:f`(`float:f`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`student`.`field:score`(`float:score`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`student`.`tag:address`(`position:4`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`student`.`tag:name`(`position:1`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`student`.`tag:phone`(`position:2`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`measurements`.`student`.`tag:sex`(`position:3`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`revisions`.`v1`(`{"id":"a00a0b45cd16593d","set":[["[\"moved tag\",\"clash\",\"load\"]",{"kind":"moved tag","measurement":"clash","nodes":["load"]}],["[\"moved field\",\"clash\",\"disk\"]",{"kind":"moved field","measurement":"clash","nodes":["disk"]}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`revisions`.`v2`(`{"id":"b110dc16b4d53566","set":[["[\"delete\",\"retyped\",\"69afe33114005bb7\"]",{"kind":"delete","measurement":"retyped","bucketId":"69afe33114005bb7"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`revisions`.`v3`(`{"id":"fee573cf5f6df7e6","set":[["[\"type\",\"retyped\",\"f\"]",{"kind":"type","measurement":"retyped","field":"f","type":"float","generation":1,"retirement":"9b4a9346d57eb703"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`monitor`.`revisions`.`v4`(`{"id":"6c95e534412710ea","set":[["[\"type\",\"retyped\",\"f\"]",{"kind":"type","measurement":"retyped","field":"f","type":"string","generation":2}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`old_name`.`measurements`.`pump`.`field:rpm`(`unsigned/u16:rpm`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`schemas`.`old_name`.`measurements`.`pump`.`tag:site`(`position:1`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`tokens`.`v1`(`{"id":"48b4ffd5b1c2b993","set":[["b288fa20debec694",{"description":"reader","isActive":true,"permissions":[{"action":"read","type":"buckets","id":"69afe33114005bb7"}],"hash":"918a77bf1f6bd4ff698ed6432dd842870ddc491501bdb44d68fb9a1776583b0f","createdAt":"2026-12-20T03:55:39.679Z","updatedAt":"2026-12-20T03:55:39.679Z"}]]}`) WITH DATATYPE=BOOLEAN
CREATE TIMESERIES root.`TAG_INFO`.`database_name` WITH DATATYPE=TEXT
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738936608837082, 'monitor')
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738936608852695, 'monitor')
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738936608860923, 'monitor')
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738936608870600, 'monitor')
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738936630917030, 'monitor')
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738936630936316, 'monitor')
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738936637353986, 'monitor')
INSERT INTO root.`TAG_INFO`(time, `database_name`) VALUES (1797738939606677294, 'old_name')
CREATE TIMESERIES root.`TAG_INFO`.`measurement_name` WITH DATATYPE=TEXT
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738936608837082, 'student')
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738936608852695, 'student')
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738936608860923, 'student')
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738936608870600, 'student')
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738936630917030, 'root')
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738936630936316, 'root')
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738936637353986, 'clash')
INSERT INTO root.`TAG_INFO`(time, `measurement_name`) VALUES (1797738939606677294, 'pump')
CREATE TIMESERIES root.`TAG_INFO`.`tag_name` WITH DATATYPE=TEXT
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738936608837082, 'name')
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738936608852695, 'phone')
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738936608860923, 'sex')
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738936608870600, 'address')
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738936630917030, 'user')
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738936630936316, 'where')
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738936637353986, 'k')
INSERT INTO root.`TAG_INFO`(time, `tag_name`) VALUES (1797738939606677294, 'site')
CREATE TIMESERIES root.`TAG_INFO`.`tag_order` WITH DATATYPE=INT32
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738936608837082, 1)
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738936608852695, 2)
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738936608860923, 3)
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738936608870600, 4)
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738936630917030, 1)
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738936630936316, 2)
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738936637353986, 1)
INSERT INTO root.`TAG_INFO`(time, `tag_order`) VALUES (1797738939606677294, 1)
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`logs`.`log_2c8754a4e263a9d7`.`w4da31761e500ff15_1`.`entry` WITH DATATYPE=TEXT
INSERT INTO root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`logs`.`log_2c8754a4e263a9d7`.`w4da31761e500ff15_1`(time, `entry`) VALUES (1, '{"id":"4da31761e500ff15-1","writtenAt":1797738939658,"change":{"kind":"rows","measurement":"pump","keys":[[["site","oslo"]]],"keyOfRow":"AAAAAA","times":"BQAAAAAAAAA","fields":[{"name":"rpm","type":"unsigned","values":"qgUAAAAAAAA"}]}}')
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`logs`.`log_2c8754a4e263a9d7`.`w4da31761e500ff15_1`.`mark` WITH DATATYPE=TEXT
INSERT INTO root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`logs`.`log_2c8754a4e263a9d7`.`w4da31761e500ff15_1`(time, `mark`) VALUES (1, '[1797738939658,1,235]')
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`progress`.`f0ee58df48c1d6ab`.`state` WITH DATATYPE=TEXT
INSERT INTO root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`progress`.`f0ee58df48c1d6ab`(time, `state`) VALUES (0, '{"epoch":"c567b486d8097df8","cursors":{},"sentRows":0,"gaps":0,"retries":0,"savedAt":"2026-12-20T03:55:38.707Z"}')
INSERT INTO root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`progress`.`f0ee58df48c1d6ab`(time, `state`) VALUES (1, '{"epoch":"c567b486d8097df8","cursors":{},"sentRows":0,"gaps":0,"retries":0,"log":"log_2c8754a4e263a9d7","savedAt":"2026-12-20T03:55:38.713Z"}')
CREATE TIMESERIES root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`progress`.`f0ee58df48c1d6ab`.`tables` WITH DATATYPE=TEXT
INSERT INTO root.`TAG_INFO`.`catalog`.`changes`.`old_name`.`progress`.`f0ee58df48c1d6ab`(time, `tables`) VALUES (0, '[]')
INSERT INTO root.`influx_tests`.`format_1`.`pump`.`oslo`(time, `rpm`) VALUES (1, 1.5)
CREATE TIMESERIES root.`monitor`.`%72oot`.`%50H`.`50%25%2A`.`%74imestamp` WITH DATATYPE=BOOLEAN
INSERT INTO root.`monitor`.`%72oot`.`%50H`.`50%25%2A`(time, `%74imestamp`) VALUES (1700000000123456789, true)
CREATE TIMESERIES root.`monitor`.`%72oot`.`%50H`.`50%25%2A`.`f` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`%72oot`.`%50H`.`50%25%2A`(time, `f`) VALUES (1700000000123456789, -0.5)
CREATE TIMESERIES root.`monitor`.`%72oot`.`%50H`.`50%25%2A`.`i` WITH DATATYPE=INT64
INSERT INTO root.`monitor`.`%72oot`.`%50H`.`50%25%2A`(time, `i`) VALUES (1700000000123456789, -9223372036854775807)
CREATE TIMESERIES root.`monitor`.`%72oot`.`%50H`.`50%25%2A`.`s` WITH DATATYPE=TEXT
INSERT INTO root.`monitor`.`%72oot`.`%50H`.`50%25%2A`(time, `s`) VALUES (1700000000123456789, 'it''s é')
CREATE TIMESERIES root.`monitor`.`%72oot`.`%50H`.`50%25%2A`.`u` WITH DATATYPE=INT64
INSERT INTO root.`monitor`.`%72oot`.`%50H`.`50%25%2A`(time, `u`) VALUES (1700000000123456789, -1)
CREATE TIMESERIES root.`monitor`.`clash`.`disk%_field` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`clash`(time, `disk%_field`) VALUES (2, 2)
CREATE TIMESERIES root.`monitor`.`clash`.`load` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`clash`(time, `load`) VALUES (1, 1)
CREATE TIMESERIES root.`monitor`.`clash`.`disk`.`v` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`clash`.`disk`(time, `v`) VALUES (1, 1)
CREATE TIMESERIES root.`monitor`.`clash`.`load%_tag`.`v` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`clash`.`load%_tag`(time, `v`) VALUES (2, 2)
CREATE TIMESERIES root.`monitor`.`retyped`.`f` WITH DATATYPE=DOUBLE
CREATE TIMESERIES root.`monitor`.`retyped`.`f%_2` WITH DATATYPE=TEXT
INSERT INTO root.`monitor`.`retyped`(time, `f%_2`) VALUES (2, 'text')
CREATE TIMESERIES root.`monitor`.`student`.`A`.`B`.`C`.`score` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`student`.`A`.`B`.`C`(time, `score`) VALUES (1, 99)
CREATE TIMESERIES root.`monitor`.`student`.`A`.`B`.`C`.`D`.`score` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`student`.`A`.`B`.`C`.`D`(time, `score`) VALUES (3, 97)
CREATE TIMESERIES root.`monitor`.`student`.`PH`.`PH`.`PH`.`D`.`score` WITH DATATYPE=DOUBLE
INSERT INTO root.`monitor`.`student`.`PH`.`PH`.`PH`.`D`(time, `score`) VALUES (2, 98)
CREATE TIMESERIES root.`old_name`.`pump`.`oslo`.`rpm` WITH DATATYPE=INT64
INSERT INTO root.`old_name`.`pump`.`oslo`(time, `rpm`) VALUES (5, 1450)
