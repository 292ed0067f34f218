// @description Reports free disk space, and raises an alert when it runs low
// @schedule */10 * * * * *

var drive = new DriveInfo(Job.Folder);
var freePercent = Math.Round(100.0 * drive.AvailableFreeSpace / drive.TotalSize, 1);
Console.WriteLine($"{drive.AvailableFreeSpace >> 30} GB of {drive.TotalSize >> 30} GB free ({freePercent}%)");

if (freePercent < 5)
{
    Job.Alert("The disk is nearly full", Severity.Critical, new { freePercent });
}

Job.Result = new { freePercent };
