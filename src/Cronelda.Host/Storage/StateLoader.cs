using Cronelda.Host.Model;
using Dapper;

namespace Cronelda.Host.Storage;

internal static class StateLoader
{
    public static SchedulerState Load(Database database)
    {
        using var connection = database.Open();
        database.BeginSnapshot(connection);
        try
        {
            var newest = connection.QuerySingleOrDefault<string>("SELECT data FROM commits ORDER BY revision DESC LIMIT 1");
            var state = new SchedulerState { Counters = newest is null ? default : StoredJson.Read<Commit>(newest).Counters };
            const string Jobs = "SELECT jobs.data, job_statuses.data FROM jobs JOIN job_statuses ON job_id = id";
            foreach (var (definitionJson, statusJson) in connection.Query<(string, string)>(Jobs, buffered: false))
            {
                var definition = StoredJson.Read<JobDefinition>(definitionJson);
                state = state.With(definition).With(definition.Id, StoredJson.Read<JobStatus>(statusJson));
            }

            state = connection.Query<string>("SELECT data FROM runs WHERE state <> 3 AND state IN (1, 2)")
                .Select(StoredJson.Read<Run>).OrderBy(run => run.Id).Aggregate(state, (so, run) => so.With(run));
            return connection.Query<(string Kind, string Name, string Json)>("SELECT kind, name, data FROM documents")
                .Aggregate(state, (so, row) => so.With(new Document(row.Kind, row.Name, row.Json)));
        }
        finally
        {
            if (connection.State == System.Data.ConnectionState.Open)
            {
                connection.Execute("ROLLBACK TRANSACTION");
            }
        }
    }
}
