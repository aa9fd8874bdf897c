import DataLoader = require('dataloader');
export = DataLoader;
