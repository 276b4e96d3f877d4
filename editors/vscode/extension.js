// Starts `istmo lsp` for rule files. All that the editor knows of the rules comes from there.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const WINDOWS = process.platform === "win32";

let client;
let watcher;
let turn = Promise.resolve();

/** The program in the settings; or else in a virtual environment of a trusted folder; or else on the PATH. */
function findProgram(settings) {
  const folders = (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath);
  // Windows's "Copy as path" adds quotation marks.
  const chosen = settings.get("path", "").trim().replace(/^"(.*)"$/, "$1");
  if (/[\\/]/.test(chosen)) return path.resolve(folders[0] ?? "", chosen);
  const trusted = vscode.workspace.isTrusted ? folders : [];
  const environments = trusted.flatMap((folder) =>
    [".venv", "venv"].map((name) => path.join(folder, name, WINDOWS ? "Scripts" : "bin")),
  );
  const name = (chosen || "istmo").replace(/\.exe$/i, "") + (WINDOWS ? ".exe" : "");
  return [...environments, ...(process.env.PATH ?? "").split(path.delimiter)]
    .filter((folder) => path.isAbsolute(folder))
    .map((folder) => path.join(folder, name))
    .find((file) => fs.existsSync(file));
}

/** Runs the server with no input, so that it ends at once. Gives what it says if it cannot work. */
function obstacle(command, env) {
  return new Promise((resolve) => {
    const trial = spawn(command, ["lsp"], { env, stdio: ["ignore", "ignore", "pipe"], windowsHide: true });
    let said = "";
    trial.stderr.on("data", (text) => (said += text));
    trial.on("error", (fault) => resolve(fault.message));
    trial.on("close", (status) => resolve(status ? said.trim() || `${command}: ${status}` : undefined));
  });
}

async function complain(message) {
  if (await vscode.window.showErrorMessage(message, vscode.l10n.t("Open the setting"))) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "istmo.path");
  }
}

async function start() {
  const settings = vscode.workspace.getConfiguration("istmo");
  const command = findProgram(settings);
  if (!command) {
    complain(vscode.l10n.t("istmo was not found, so errors will not be shown as you type. Say where it is installed."));
    return;
  }
  const language = settings.get("language", "auto");
  const env = language === "auto" ? process.env : { ...process.env, ISTMO_LANG: language };
  const cause = await obstacle(command, env);
  if (cause) {
    complain(vscode.l10n.t("istmo could not start: {0}", cause));
    return;
  }
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "istmo" }));
  const server = { command, args: ["lsp"], options: { env, windowsHide: true } };
  client = new LanguageClient("istmo", "istmo", server, { documentSelector, synchronize: { fileEvents: watcher } });
  await client.start();
}

async function stop() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) await running.stop();
}

/** One restart waits for the one before, so that there is never a second server. */
function restart() {
  turn = turn
    .then(stop)
    .then(start)
    .catch((fault) => void complain(vscode.l10n.t("istmo could not start: {0}", fault.message)));
  return turn;
}

exports.activate = (context) => {
  watcher = vscode.workspace.createFileSystemWatcher("**/*.rule");
  context.subscriptions.push(
    watcher,
    vscode.commands.registerCommand("istmo.restart", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("istmo") && restart()),
  );
  return restart();
};

exports.deactivate = stop;
