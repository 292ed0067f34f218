using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

internal static class StepHistory
{
    /// <param name="key">The same for a step each time that it is put.</param>
    public static void Put(Change change, long firstRunId, string key, RunStep step) => change.Writes.Put(
        Table.Steps, step.RunId, key, firstRunId, change.NewJournalId(), step.IsFinished ? 1L : 0L, StoredJson.Write(step));

    public static bool IsFinished(Change change, long runId, string key) =>
        change.Query<long>("SELECT finished FROM steps WHERE run_id = @runId AND name = @key", new { runId, key }) is [1];

    public static List<RunStep> Finished(Database database, Run run) => run.StepsId == 0 ? [] : database
        .Query<string>("SELECT data FROM steps WHERE first_run_id = @StepsId AND finished = 1 ORDER BY number", new { run.StepsId })
        .ConvertAll(StoredJson.Read<RunStep>);

    /// <summary>A run's own steps and those that it has from earlier attempts, oldest first, each with a number to go on after.</summary>
    public static List<(long Number, RunStep Step)> List(Database database, Run run, long after, int count) =>
        run.StepsId == 0 ? [] : database
        .Query<(long Number, string Json)>(
            "SELECT number, data FROM steps WHERE first_run_id = @StepsId AND number > @after "
            + "AND (run_id + 0 = @Id OR (run_id + 0 < @Id AND finished = 1)) ORDER BY number LIMIT @count",
            new { run.StepsId, run.Id, after, count })
        .ConvertAll(row => (row.Number, StoredJson.Read<RunStep>(row.Json)));

    /// <summary>Deletes the first steps of a run, and gives how many.</summary>
    public static int Delete(Change change, Run run, int atMost)
    {
        var numbers = change.Query<long>(
            "SELECT number FROM steps WHERE first_run_id = @StepsId ORDER BY number LIMIT @atMost", new { run.StepsId, atMost });
        if (numbers is [.., var last])
        {
            change.Writes.Delete($"DELETE FROM steps WHERE first_run_id = {run.StepsId} AND number <= {last}");
        }

        return numbers.Count;
    }
}
