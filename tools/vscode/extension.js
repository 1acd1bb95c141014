// Tells VS Code how to start pldb. A manifest alone can name only a program inside the extension.
const vscode = require("vscode");

exports.activate = (context) => {
  const createDebugAdapterDescriptor = () => {
    const command = vscode.workspace.getConfiguration("pldb").get("path");
    return new vscode.DebugAdapterExecutable(command, ["--dap"]);
  };
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory("pldb", { createDebugAdapterDescriptor }),
  );
};
