import com.aliyun.hitsdb.client.*;
import com.aliyun.hitsdb.client.exception.http.HttpUnknowStatusException;
import com.aliyun.hitsdb.client.value.request.*;
import com.aliyun.hitsdb.client.value.response.batch.*;
import com.aliyun.hitsdb.client.value.type.Aggregator;
import java.util.*;

/** Writes and reads through Lindorm's Java client, and prints what comes back. Arguments: a port and a token. */
public class LindormCollector {
  static final long T = 1_700_000_040L;

  static MultiFieldPoint.MetricBuilder pump(String site, long offset) {
    return MultiFieldPoint.metric("pump").tag("site", site).timestamp(T + offset);
  }

  static MultiFieldQuery query(MultiFieldSubQueryDetails... fields) {
    var subquery = MultiFieldSubQuery.metric("pump").fieldsInfo(List.of(fields)).build();
    return MultiFieldQuery.timeRange(T, T + 60).sub(subquery).build();
  }

  static MultiFieldSubQueryDetails field(String name, Aggregator aggregator) {
    return MultiFieldSubQueryDetails.field(name).aggregator(aggregator).build();
  }

  static String show(List<List<Object>> rows) {
    return Arrays.deepToString(rows.stream().map(List::toArray).toArray());
  }

  public static void main(String[] arguments) throws Exception {
    var config = TSDBConfig.address("127.0.0.1", Integer.parseInt(arguments[0]))
        .basicAuth("root", arguments[1])
        .httpCompress(true)
        .config();
    try (TSDB tsdb = TSDBClientFactory.connect(config)) {
      System.out.println("version " + tsdb.version());
      tsdb.multiFieldPutSync(
          pump("oslo", 0).field("rpm", 1450).field("state", "run").field("raw", new byte[] {1, -1}).build(),
          pump("rome", 0).field("rpm", 10.5).field("ok", true).build());

      var mixed = List.of(pump("oslo", 10).field("rpm", 1500).build(), pump("oslo", 20).field("rpm", "fast").build());
      var result = tsdb.multiFieldPutSync(new ArrayList<>(mixed), MultiFieldIgnoreErrorsResult.class);
      System.out.println("stored " + result.getSuccess() + ", ignored " + result.getIgnoredErrors().get(0).getDatapoint().getFields().get("rpm"));
      try {
        tsdb.multiFieldPutSync(mixed.get(1));
      } catch (HttpUnknowStatusException error) {
        System.out.println("refused with " + error.getStatus());
      }

      for (var series : tsdb.multiFieldQuery(query(field("*", Aggregator.NONE)))) {
        System.out.println(series.getTags() + " " + series.getColumns() + " " + show(series.getValues()));
      }
      var total = tsdb.multiFieldQuery(query(field("rpm", Aggregator.SUM))).get(0);
      System.out.println("sum over " + total.getAggregatedTags() + " " + show(total.getValues()));
      var newest = LastPointSubQuery.builder("pump", List.of("rpm"), Map.of("site", "oslo")).build();
      var last = tsdb.multiFieldQueryLast(LastPointQuery.builder().tupleFormat(true).sub(newest).build());
      System.out.println("last " + show(last.get(0).getValues()));

      tsdb.putSync(Point.metric("tank").tag("site", "oslo").timestamp(T).value(7).build());
      var single = SubQuery.metric("tank").aggregator(Aggregator.AVG).tag("site", "oslo").build();
      System.out.println("single " + tsdb.query(Query.timeRange(T, T + 60).sub(single).build()).get(0).getDps());

      // This one waits in the client's queue until it closes.
      tsdb.multiFieldPut(pump("rome", 30).field("rpm", 11).build());
    }
  }
}
